"""`ratingd.rate`: ratings with no server. The public names are exported by `ratingd` itself."""
