"""The command line: arguments, files and progress over the public API. No physics."""
