"""`align` on studies too large for memory or for one machine: in shards, through files."""
