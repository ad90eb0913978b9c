"""The supported boards, and how to build for and flash each."""
