"""From a ledger to a plan: which route solves each part. Nothing here computes a law."""
