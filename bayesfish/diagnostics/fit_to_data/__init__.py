"""How closely a fit follows its data: residuals and their statistics."""
