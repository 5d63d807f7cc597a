"""Last, a method balances the loaded slices, and gives the factor of safety."""
