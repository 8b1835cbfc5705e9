<?php
// A frame for the PHP snippets of docs/drills.md, which the test puts in place of the markers.

// A warning, such as for a missing key, fails the delivery, as it does in Laravel.
ini_set('display_errors', '0');
set_error_handler(fn (int $level, string $message) => throw new ErrorException($message));

$secret = getenv('SHOPIFY_API_SECRET');

function enqueue(string $webhookId, string $body): ?string
{
    if ($body === '') {
        return null;
    }
    $order = json_decode($body, true, flags: JSON_THROW_ON_ERROR);
    return THE_EMAIL;
}

THE_ROUTE
