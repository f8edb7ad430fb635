"""Finding the files that ship with bathtub, and writing results safely."""
