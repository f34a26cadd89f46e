"""A file for each command: ``add_command`` declares its flags, and ``run`` does its work."""
