"""Charts and spheres on a page."""
