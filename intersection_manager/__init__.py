"""Priority-based intersection management with kinodynamic constraints."""
