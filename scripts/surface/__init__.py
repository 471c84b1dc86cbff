"""What scripts/bindings.py makes of riemesh.h."""
