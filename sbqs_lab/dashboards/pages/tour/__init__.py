"""The guided tour: its words, what each screen computes, and its page."""
