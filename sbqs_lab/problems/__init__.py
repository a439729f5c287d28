"""From the equation that a user poses to terms on a simulator, and back to an answer."""
