"""Webhooks: a clinic's events, sent to other systems as the Standard Webhooks specification describes.

    event log ──outbox──▶ deliveries ──one job for each webhook──▶ receiver

The event log is the source, so a request does no work for a webhook, and a kill loses nothing.
"""
