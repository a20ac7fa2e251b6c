"""Long-term values between stations and on grids."""
