"""The bench page: `keelrig ui`."""
