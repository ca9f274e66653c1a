"""The parts of the default recogniser; `har.recognition.recogniser` puts them together."""
