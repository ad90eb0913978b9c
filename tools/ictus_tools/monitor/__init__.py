"""Follows a live board, and forwards its alarms and faults to a caregiver.

board -> polling -> tracker -> outbox -> one sender per destination -> mqtt, webhook
"""
