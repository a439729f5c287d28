"""The browser's side: JavaScript modules and style sheets."""
