"""What a model means: its sources of loss, and its treaties applied year by year."""
