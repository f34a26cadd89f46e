"""What `correct` returns, for one series and for a frame."""
