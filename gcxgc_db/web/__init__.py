"""The workbench. Like the commands, it parses a request, calls `Archive`, and renders."""
