"""The protocol itself: three engines that give one answer, and what a run costs."""
