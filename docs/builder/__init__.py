"""The manual as a site. Sphinx renders the pages in docs/, with those that these modules write beside them."""
