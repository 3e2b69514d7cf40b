"""The passes from a program to a program, each with its checker, and their runner."""
