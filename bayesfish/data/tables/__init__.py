"""From any file to cells, and from cells to columns with roles. Every reader starts here."""
