"""Any table, in any format."""
