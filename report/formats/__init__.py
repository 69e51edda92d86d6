"""Records to text. Whatever comes from the user's files is escaped for the format that it is written in."""
