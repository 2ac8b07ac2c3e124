"""The one appointment book and its one availability rule."""
