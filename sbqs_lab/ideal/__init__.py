"""The ideal dynamics. It shares no numerical code with the engines that it checks."""
