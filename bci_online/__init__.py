"""Real-time motor-imagery decoding."""
