"""Reading tables as people save them. Private to the library; docs/data-files.md has the rules."""
