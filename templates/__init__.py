"""The Jinja templates of the built-in exporters."""
