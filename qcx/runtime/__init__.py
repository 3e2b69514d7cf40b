"""Threads, progress, limits and files. Nothing here knows about quantum circuits."""
