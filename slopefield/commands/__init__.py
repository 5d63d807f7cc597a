"""One module for each command, under its name, with its declaration `COMMAND` and its public function."""
