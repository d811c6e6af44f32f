"""Program text to models, with errors that point at the text."""
