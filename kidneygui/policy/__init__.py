"""What a programme wants: settings, objectives and fairness rules. No solver."""
