"""The served pages, and the dashboards of a notebook."""
