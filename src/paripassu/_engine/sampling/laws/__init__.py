"""What years are drawn from: claims by size, attritional sums, annual totals and pools of years."""
