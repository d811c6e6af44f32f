"""From the amounts of weighted years to a joint table, with what no sample can show."""
