"""Results that follow their source."""
