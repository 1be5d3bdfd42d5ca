"""`keelrig check`: reviewing a rig file, and probing the boards that it describes."""
