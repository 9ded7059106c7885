"""`ratingd up`: the embedded server, the child processes and the demo."""
