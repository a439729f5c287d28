"""The equation that a user poses becomes terms on a simulator, whose state is read back as an answer."""
