"""The traditional allocations of assets (Mildenhall and Major, Pricing Insurance Risk, ch. 13)."""
