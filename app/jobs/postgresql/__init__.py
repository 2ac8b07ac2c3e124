"""The job queue on PostgreSQL. Only this package imports Procrastinate."""
