"""What a history implies: counts and spells."""
