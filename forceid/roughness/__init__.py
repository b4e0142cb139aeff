"""How rough a road is: its ISO 8608 spectrum and class, and the International Roughness Index."""
