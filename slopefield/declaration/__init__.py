"""How a command is declared, and how the declarations are found. Nothing here loads a numerical library."""
