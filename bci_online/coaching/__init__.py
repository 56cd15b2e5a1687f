"""What a person is led through, as scripts of screens that a window or the terminal draws."""
