// Package sender signs webhooks as Shopify does, delivers them under Shopify's
// limits, and times each step.
//
// A [Webhook] becomes a signed [Delivery]; a [Client] makes one [Attempt] at it;
// [Retries] says when the next is due.
package sender
