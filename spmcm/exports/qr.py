"""QR codes of links, for screens and papers."""

import segno


def qr_image(url: str) -> str:
    """The QR code of an address, as a PNG in a data URI."""
    return str(segno.make(url, error="m").png_data_uri(scale=5, border=4))
