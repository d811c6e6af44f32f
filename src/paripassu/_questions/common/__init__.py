"""What the questions share: their subject, refinement, pricing and results."""
