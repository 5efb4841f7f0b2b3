"""What every analysis does alike, whatever its subject."""
