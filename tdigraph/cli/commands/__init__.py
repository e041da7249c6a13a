"""One module a command. A new module here is a new command."""
