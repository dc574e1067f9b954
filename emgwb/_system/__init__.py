"""What supports the package and is no part of the method: files, memory, and wording."""
