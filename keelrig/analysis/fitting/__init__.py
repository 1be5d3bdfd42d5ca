"""Identifying a Nomoto vessel from trial logs. Time is in lengths run, so that ships of any size fit alike."""
