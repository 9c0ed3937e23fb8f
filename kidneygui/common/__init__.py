"""What any program needs: cancelling, writing files safely, and wording counts and lists."""
