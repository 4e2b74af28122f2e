"""The validated arrays that algorithms take. They know no file, table or formula."""
