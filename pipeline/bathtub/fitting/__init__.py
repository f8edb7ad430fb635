"""The Fit: making, checking, saving and renewing it."""
