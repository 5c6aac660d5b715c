"""Making the volumes of different runs comparable."""
