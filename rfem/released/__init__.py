"""What only the runs of earlier releases need, to be drawn and extended as they began."""
