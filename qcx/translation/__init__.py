"""Other people's gates as gates of the table, one by one, with each translation checked."""
