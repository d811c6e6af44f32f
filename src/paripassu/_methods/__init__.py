"""Pricing methods: each turns a joint table into figures by line."""
