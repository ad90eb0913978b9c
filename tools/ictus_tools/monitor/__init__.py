"""Follows a live board, and passes its alarms and faults to a caregiver.

board -> polling -> watch -> outbox -> a sender each -> mqtt, webhook
"""
