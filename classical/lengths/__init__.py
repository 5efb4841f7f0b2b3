"""From length frequencies to ages."""
