"""An evenhand valuation for courses that clash, and a reduction rule that suits it."""
