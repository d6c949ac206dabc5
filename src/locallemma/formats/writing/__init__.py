"""Writers for samples, tables and generated problems."""
