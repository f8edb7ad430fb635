"""What a manager reads in a minute. A page opens with a result's `Overview`."""
