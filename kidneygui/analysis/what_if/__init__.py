"""What a pair could take part in, and what would help: for a referral, a patient, or a pool with no exchange."""
